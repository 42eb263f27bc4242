"""What a notebook shows of a solution, a sheet or a report."""

from collections.abc import Sequence

from symctl.derivation.record import Chapter


def in_notebook(chapters: Sequence[Chapter]) -> str:
    from symctl.rendering.terminal import to_text

    return f"```\n{to_text(chapters)}```"
