"""A page's exercises: the cells of each, its answers, and what it lacks."""

from collections.abc import Iterator
from dataclasses import dataclass

from ssalt_course.chapter import BOX, EXERCISE, Cell, Chapter, blank_code
from ssalt_course.execute import Values
from ssalt_widgets._exercises.answer import Answer

_WIDTH = 80  # characters in a line of the book's code


@dataclass(frozen=True)
class Exercise:
    """An exercise, such as "4.2". Its `cells`, solution and all, are under their places."""

    label: str
    cells: dict[int, Cell]

    @property
    def starter(self) -> Cell | None:
        return next((cell for cell in self.cells.values() if cell.is_starter), None)

    @property
    def names(self) -> list[str]:
        """The variables that are checked."""
        return [name for cell in self.cells.values() for name in cell.answer_names]

    @property
    def has_hint(self) -> bool:
        asked = (c for c in self.cells.values() if not (c.is_code or c.in_solution))
        return any(box[0] == "hint" for c in asked for box in BOX.findall(blank_code(c.source)))

    @property
    def call(self) -> str:
        """The line of code that checks the answers."""
        arguments = [f'"{self.label}"', *(f"{name}={name}" for name in self.names)]
        line = f"check({', '.join(arguments)})"
        if len(line) <= _WIDTH:
            return line
        return "check(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def exercises(chapter: Chapter) -> list[Exercise]:
    found: list[Exercise] = []
    inside = False
    for place, cell in enumerate(chapter.cells):
        if cell.heading.startswith(EXERCISE):
            found.append(Exercise(chapter.label(len(found) + 1), {}))
            inside = True
        elif cell.heading and not cell.opens_solution:
            inside = False
        if inside:
            found[-1].cells[place] = cell
    return found


def answers(chapter: Chapter, values: Values) -> dict[str, list[Answer]]:
    """Give the answers of each exercise that has any, from what its solution computed."""
    texts = {expression: iter(kept) for expression, kept in values.items()}
    return {
        exercise.label: [
            Answer.from_json(next(texts[expression]))
            for cell in exercise.cells.values()
            if cell.is_answers
            for expression in cell.expressions
        ]
        for exercise in exercises(chapter)
        if exercise.names
    }


def problems(chapter: Chapter) -> Iterator[str]:
    """Find the starters and answers that are out of place, or that do not fit each other."""
    listed = exercises(chapter)
    within = {place for exercise in listed for place in exercise.cells}
    for place, cell in enumerate(chapter.cells):
        if cell.is_starter and (place not in within or cell.in_solution):
            yield "a starter cell belongs in an exercise, before its solution"
        if cell.is_answers and not (place in within and cell.in_solution and cell.answer_names):
            yield 'an answers cell belongs in a solution, with lines that open answer("name",'
    for exercise in listed:
        cells = exercise.cells.values()
        if sum(cell.is_starter for cell in cells) > 1:
            yield f"exercise {exercise.label} has more than one starter cell"
        started = exercise.starter.names_set if exercise.starter else set()
        solution = [cell for cell in cells if cell.in_solution and not cell.is_removed]
        solved = set().union(*(cell.names_set for cell in solution))
        for name in exercise.names:
            if name not in started & solved or exercise.names.count(name) > 1:
                yield (
                    f"exercise {exercise.label}: {name!r} must be set in the starter cell, set in "
                    "a shown cell of the solution, and declared as an answer once"
                )
    has_checks = any(exercise.names for exercise in listed)
    if has_checks and any("check" in c.names_set for c in chapter.cells if not c.is_removed):
        yield "the name 'check' is kept for checking answers"


def missing_parts(chapter: Chapter) -> Iterator[str]:
    for exercise in exercises(chapter):
        solution = [c for c in exercise.cells.values() if c.in_solution and not c.is_removed]
        if not solution:
            yield f"exercise {exercise.label} has no solution"
        if not exercise.has_hint:
            yield f"exercise {exercise.label} has no hint"
        if not exercise.starter and any(cell.is_code for cell in solution):
            yield f"exercise {exercise.label} is solved with code, but has no starter cell"
