"""The command line that every training script shares, and where its results go."""

import argparse
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Each model's weights lie under this folder, beside the code that runs it.
CORE = ROOT / "rust/core/src"


def parser(description: str | None) -> argparse.ArgumentParser:
    found = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    found.add_argument("--seed", type=int, default=0, help="of the examples and the first weights")
    return found
