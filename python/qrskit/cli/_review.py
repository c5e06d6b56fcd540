"""``qrskit review``."""

from pathlib import Path
from typing import Any

import click

from qrskit._review.editor import Review, open_page
from qrskit.cli._options import analysis_options, is_given, list_options


@click.command("review", short_help="Check and correct beats in the browser.")
@click.argument("path", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--edits",
    type=click.Path(path_type=Path, readable=False),
    help="The log of edits, or a batch's folder of logs. Default: RECORD.edits.json beside PATH.",
)
@click.option(
    "--port", type=click.IntRange(0, 0xFFFF), default=0, metavar="N", help="Default: a free one."
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@analysis_options
@list_options
def command(path: Path, edits: Path | None, port: int, no_browser: bool, **options: Any) -> None:
    """Open the editor on PATH: a recording, saved beats, RR intervals, or a batch's folder.

    \b
    Example:
      qrskit review 100.hea
    """
    given = {name: value for name, value in options.items() if is_given(name)}
    with Review(path, edits, port, **given) as editor:
        click.echo(editor.url)
        click.echo("Each edit is saved as you make it. Press Ctrl-C to stop.", err=True)
        if not no_browser:
            open_page(editor.url)
        editor.wait()
