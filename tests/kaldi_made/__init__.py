"""Small models, features and results that Kaldi's programs made, so that parity is tested everywhere."""

from pathlib import Path

FILES = Path(__file__).parent / "files"
