"""Results and their files: text, CTM, JSON, subtitles, TextGrids and the HTML report."""
