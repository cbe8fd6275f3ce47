"""Store one of everything that ssalt stores, for later releases to open.

Run it with the release itself on the import path, and never write over an earlier release's folder:

    PYTHONPATH=<a checkout of the release> python tests/released/write.py tests/released/<version>
"""

import json
import sys
from contextlib import suppress
from pathlib import Path
from unittest import mock


def write_studies(folder):
    import programs

    from ssalt.studies import workers

    for name in programs.STUDIES:
        result = programs.run(name, folder / name / "finished")
        tables = {k: getattr(result, k).to_dict("list") for k in ("table", "replicates")}
        (folder / name / "tables.json").write_text(json.dumps(tables) + "\n")

        def first_chunk_only(job, cell, chunk, run_chunk=workers.run_chunk):
            if chunk.cell or chunk.start:
                raise KeyboardInterrupt
            return run_chunk(job, cell, chunk)

        with mock.patch.object(workers, "run_chunk", first_chunk_only), suppress(KeyboardInterrupt):
            programs.run(name, folder / name / "unfinished")


def write_data(folder):
    import programs

    folder.mkdir()
    contents = {}
    for name, data in programs.data_sets().items():
        data.to_csv(folder / f"{name}.csv")
        contents[name] = programs.contents(data)
    (folder / "contents.json").write_text(json.dumps(contents) + "\n")


def write_course(folder):
    from ssalt_course import book
    from ssalt_course.cli import main
    from ssalt_course.folder import write_notebooks

    pages = [book.find_page("00"), book.find_page("f-")]  # two short ones
    write_notebooks(folder / "notebooks", pages, edition="student")
    (folder / "class.csv").write_text("Name,ID\nAnn Lee,1002\n", encoding="utf-8")
    main(["homework", str(folder / "class.csv"), str(folder / "homework"), "--seed", "héron 41"])


if __name__ == "__main__":
    release = Path(sys.argv[1])
    release.mkdir()
    write_studies(release / "studies")
    write_data(release / "data")
    write_course(release)
