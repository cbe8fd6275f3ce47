"""Find the students in a class list, as registries and course websites export it."""

import csv
import hashlib
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ssalt import DataError
from ssalt.data.reader.sheet import as_text, normal
from ssalt.data.reader.sources import Source, open_source
from ssalt_course.errors import CommandError

MAX_STUDENTS = 5000
_END, _OPEN = "<end of file>", "<open quotation>"
_TITLE_ROWS = 30  # how far down the headings may be

# Headings with case, accents, spaces and punctuation removed, each kind in order of preference.
_HEADINGS = {
    "id": """studentid studentnumber studentno studentidnumber idnumber sisuserid orgdefinedid
        matriculationnumber matricnumber matricno matrikelnummer matrikelnr matricula matricola
        registrationnumber regno rollnumber rollno candidatenumber numeroetudiant studentnummer
        emplid sid 学号 学籍番号 الرقمالجامعي id userid username netid sisloginid login
        emailaddress email studentemail mail emailadresse courriel correo""",
    "given": """firstname firstnames givenname givennames forename forenames first studentfirstname
        vorname prenom nombre nombres nome voornaam""",
    "family": """lastname surname familyname last studentlastname nachname nomdefamille nom
        apellido apellidos cognome sobrenome achternaam""",
    "name": "fullname studentname name student displayname naam 姓名 氏名 الاسم اسمالطالب",
}
_TOTAL = re.compile(r"(total( students)?|count)\b[\s:=\d]*(students)?")

Table = list[tuple[int, list[str]]]  # each row's number in the file, and its cells


@dataclass(frozen=True)
class Student:
    """A name and an ID as the list gives them, and the identity that selects their data."""

    name: str
    id: str
    identity: str

    @property
    def code(self) -> str:
        """A short tag that keeps folders apart, and finds a student's again after a new name."""
        return hashlib.sha256(self.identity.encode()).hexdigest()[:10]


@dataclass(frozen=True)
class Roll:
    """The students, the heading of their IDs ("" for none), and how the list was understood."""

    students: list[Student]
    id_column: str
    notes: list[str]


def identity(name: str, number: str) -> str:
    """What selects a student's data. To change this rule is to make a new data version."""
    text = " ".join(unicodedata.normalize("NFKC", number or name).casefold().split())
    if not number:
        return f"name:{text}"
    # A spreadsheet turns 00123 into 123, and a data frame turns that into 123.0.
    digits = re.fullmatch(r"0*([0-9]+)(\.0+)?", text)
    return f"id:{digits[1] if digits else text}"


def read_class(
    path: Path,
    *,
    id_column: str | None = None,
    name_columns: Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    earlier_id: str | None = None,
) -> Roll:
    """Read a class list. `earlier_id` is the ID heading of an earlier run, which must not drift."""
    if not path.is_file():
        raise CommandError(f"there is no class list at {path}.")
    try:
        source = open_source(path, encoding)
    except DataError as error:
        raise CommandError(str(error).replace("encoding=", "--encoding ")) from None
    notes = [note.replace("encoding=", "--encoding") for note in source.notes if "wrong" in note]
    asked = [heading for heading in (id_column or earlier_id, *name_columns) if heading]
    table, top = _find_table(source, sheet, asked, notes)
    headings, rows = (["Name"], table) if top is None else (table[top][1], table[top + 1 :])
    for number, cells in rows if source.text else ():
        if any(cells[len(headings) :]):
            raise CommandError(
                f"row {number} has more cells than there are headings. Put quotation marks round "
                "any name that holds a comma, or add the missing heading."
            )
    rows = [
        (number, cells + [""] * (len(headings) - len(cells)))
        for number, cells in rows
        if cells != headings
    ]
    ids = _id_column(headings, rows, id_column, earlier_id)
    names = [_column(headings, heading) for heading in name_columns] or _name_columns(headings)
    if ids is None and not names:
        raise CommandError("no column holds names; choose one with --name-column.")
    entries = []
    for number, cells in rows:
        name = " ".join(cells[i] for i in names if cells[i])
        given = "" if ids is None else cells[ids]
        if (name or given) and not _is_summary(cells):
            entries.append((number, name, given))
        else:
            notes.append(f"Row {number} is not a student, and was skipped.")
    students = _students(entries, notes, has_ids=ids is not None)
    if not 0 < len(students) <= MAX_STUDENTS:
        raise CommandError(f"{path.name} lists {len(students)} students; give 1 to {MAX_STUDENTS}.")
    known_by = (
        "their names, so a respelt name gets new data" if ids is None else repr(headings[ids])
    )
    notes.insert(0, f"Read {len(students)} student(s), told apart by {known_by}.")
    return Roll(students, "" if ids is None else headings[ids], notes)


def read_rows(path: Path, headings: list[str]) -> list[dict[str, str]]:
    """The rows of a table with some of these headings, however a spreadsheet has saved it."""
    try:
        table, top = _find_table(open_source(path), None, headings, [])
    except DataError as error:
        raise CommandError(str(error)) from None
    if top is None:
        raise CommandError("it has no headings.")
    keys = [_key(heading) for heading in table[top][1]]
    places = {heading: keys.index(_key(heading)) for heading in headings if _key(heading) in keys}
    return [
        {heading: cells[place] for heading, place in places.items() if place < len(cells)}
        for _, cells in table[top + 1 :]
    ]


def _is_summary(cells: list[str]) -> bool:
    first, *rest = (cell.casefold() for cell in cells if cell)
    # Count can be a surname, but then the row has other words in it.
    return first == "points possible" or bool(_TOTAL.fullmatch(" ".join([first, *rest])))


def _key(heading: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", heading).casefold() if c.isalnum())


_KNOWN = {kind: [_key(word) for word in words.split()] for kind, words in _HEADINGS.items()}


def _matches(headings: list[str], kind: str) -> list[int]:
    keys = [_key(heading) for heading in headings]
    return [keys.index(word) for word in _KNOWN[kind] if word in keys]


def _tables(source: Source) -> Iterator[tuple[str, Table]]:
    """Each sheet of a workbook, or each way of splitting a text, with the whole line first."""
    for sheet in source.typed:
        yield sheet.name, [(n, [_tidy(as_text(c)) for c in cells]) for n, cells in sheet.rows]
    if source.text is not None:
        for delimiter in "\x01\t;,|":  # the first never occurs, and so leaves each line whole
            # A quotation left open swallows the rest of the file, and this last line with it.
            lines = io.StringIO(f"{source.text}\n{_END}")
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
            table: Table = []
            start = 1
            with suppress(csv.Error):  # a cell too long, which is the same mistake
                for cells in reader:
                    table.append((start, [_tidy(cell) for cell in cells]))
                    start = reader.line_num + 1
            if not table or table[-1][1] != [_END]:
                swallowed = table and table[-1][1][-1:] and table[-1][1][-1].endswith(_END)
                table.append((table.pop()[0] if swallowed else start, [_OPEN]))
            yield "", [(n, cells) for n, cells in table if any(cells) and cells != [_END]]


def _tidy(cell: str) -> str:
    """One line of visible text. Some exports write ="007" to keep an ID's zeros."""
    text = re.sub(r'^="([\w-]*)"$', r"\1", " ".join(normal(cell).split()))
    return re.sub("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", "", text)


def _find_table(
    source: Source, sheet: str | None, asked: list[str], notes: list[str]
) -> tuple[Table, int | None]:
    """The table with the most headings that we know, and the position of their row."""
    tables = list(_tables(source))
    if sheet is not None:
        sheets = [name for name, _ in tables if name]
        if sheet not in sheets:
            raise CommandError(f"there is no sheet {sheet!r}; the file has {sheets or 'none'}.")
        tables = [tables[sheets.index(sheet)]]
    tables = [(name, table) for name, table in tables if table]
    if not tables:
        raise CommandError(f"{source.label} is empty; give one row for each student.")
    wanted = {word for words in _KNOWN.values() for word in words} | {*map(_key, asked)} - {""}
    scored = [
        (len(wanted & {*map(_key, cells)}), len(cells), -place, -top)
        for place, (_, table) in enumerate(tables)
        for top, (_, cells) in enumerate(table[:_TITLE_ROWS])
    ]
    known, _, place, top = max(scored)
    name, table = tables[-place if known else 0]
    if table[-1][1] == [_OPEN]:
        raise CommandError(f'row {table[-1][0]} opens a quotation (") that is never closed.')
    if name and len(tables) > 1:
        notes.append(f"Used the sheet {name!r}; --sheet chooses another.")
    if known:
        return table, -top
    # With no headings, only a bare list of names is safe to guess at: "Lee, Ann" is one name.
    if any(len(c) > 1 or re.search(r"[;|@]|,.*,|\d.*,|,.*\d", c[0]) for _, c in table):
        raise CommandError(
            f"no headings were recognised in {source.label}, which starts with {table[0][1]}. Add "
            "a row such as Name,ID, or give yours with --name-column and --id-column."
        )
    notes.append(f"There are no headings, so {table[0][1][0]!r} was taken as the first student.")
    return table, None


def _column(headings: list[str], heading: str) -> int:
    keys = [_key(one) or one for one in headings]
    if (_key(heading) or heading) not in keys:
        raise CommandError(f"there is no column {heading!r}; the headings are {headings}.")
    return keys.index(_key(heading) or heading)


def _id_column(
    headings: list[str], rows: Table, asked: str | None, earlier: str | None
) -> int | None:
    if asked:
        return _column(headings, asked)
    if earlier is None:
        # The preferred column is often there but unused, so take the first of the fullest.
        filled = {i: sum(bool(cells[i]) for _, cells in rows) for i in _matches(headings, "id")}
        return max(filled, key=filled.__getitem__) if any(filled.values()) else None
    if earlier and _key(earlier) not in map(_key, headings):
        raise CommandError(
            f"this folder's students were told apart by {earlier!r}, which the list lacks. If "
            "that column has a new heading, give it with --id-column."
        )
    return _column(headings, earlier) if earlier else None


def _name_columns(headings: list[str]) -> list[int]:
    given, family, whole = (_matches(headings, kind)[:1] for kind in ("given", "family", "name"))
    if given and family:
        return given + family
    # Beside half of a name, as in "Vorname, Name", a plain "Name" is the other half.
    return whole if whole and _key(headings[whole[0]]) != "name" else given + whole + family


def _students(
    entries: list[tuple[int, str, str]], notes: list[str], has_ids: bool
) -> list[Student]:
    found: dict[str, tuple[int, Student]] = {}
    namesakes: Counter[str] = Counter()
    for row, name, number in entries:
        who = identity(name, number)
        if number and who in found:
            first, other = found[who]
            if identity(other.name, "") != identity(name, ""):
                raise CommandError(
                    f"rows {first} and {row} give the ID {number!r} to both {other.name!r} and "
                    f"{name!r}; correct one, or choose another column with --id-column."
                )
            notes.append(f"Row {row} repeats row {first}, and was skipped.")
            continue
        if name.casefold() in ("student, test", "test student"):
            notes.append(
                f"Row {row}, {name!r}, looks like Canvas's test account. It gets homework like "
                "any student, unless you delete the row."
            )
        if has_ids and not number:
            notes.append(f"Row {row}, {name!r}, has no ID; adding one later changes their data.")
        namesakes[who] += 1
        if namesakes[who] > 1:
            notes.append(
                f"Rows {found[who][0]} and {row} are both {name!r}, with no ID. Each has their "
                "own data, by order in the list, so add any further namesake below them."
            )
            who += f"\n{namesakes[who]}"
        found[who] = row, Student(name, number, who)
    return [student for _, student in found.values()]
