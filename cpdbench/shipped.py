"""Where the data that ships with the package lies."""

from pathlib import Path

SUITE = "physio-1"  # its name and version, as a paper cites it
SUITE_FOLDER = Path(__file__).resolve().parent / "suite" / SUITE
MODELS = Path(__file__).resolve().parent / "detectors" / "learned" / "models"
