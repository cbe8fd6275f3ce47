"""`ssalt check`: lint and run one page, and keep the numbers that its prose quotes."""

from ssalt_course import lint
from ssalt_course.chapter import Chapter
from ssalt_course.errors import CommandError
from ssalt_course.execute import Run, run_chapter
from ssalt_course.exercises import exercises
from ssalt_course.values import save_values, values_path


def checked_run(chapter: Chapter, *, static: bool = False) -> Run:
    """Run a page, raising if its markup or its output is at fault."""
    _refuse(chapter, lint.source_problems(chapter))
    run = run_chapter(chapter, static=static)
    _refuse(chapter, lint.output_problems(chapter, run))
    return run


def check(chapter: Chapter) -> None:
    """Run a page, keep its values and describe it."""
    run = checked_run(chapter)
    save_values(chapter, run.values)
    describe(chapter)
    for part in lint.live_figure_problems(chapter, run) + lint.silent_cells(chapter, run):
        print(f"Unfinished: {part}.")
    print(f"Ran in {run.cpu_seconds:.1f} CPU seconds, with the explorers live.")


def describe(chapter: Chapter) -> None:
    """Print the page's size, and what it still lacks."""
    figures = sum(cell.figure is not None for cell in chapter.cells)
    asked, words = exercises(chapter), lint.count_open_words(chapter)
    print(
        f"{chapter.name}: {words} words, {lint.count_words(chapter, solutions=False) - words} more "
        f"folded away, and {lint.count_words(chapter, solutions=True)} in solutions; "
        f"{figures} figures; {len(asked)} exercises, {sum(bool(e.starter) for e in asked)} with a "
        f"starter and {sum(bool(e.names) for e in asked)} with a check."
    )
    for part in lint.missing_parts(chapter):
        print(f"Unfinished: {part}.")
    if values_path(chapter).exists():
        print(f"The numbers in the prose are in {values_path(chapter)}")


def _refuse(chapter: Chapter, problems: list[str]) -> None:
    if problems:
        raise CommandError("\n  ".join([f"{chapter.name} needs mending:", *problems]))
