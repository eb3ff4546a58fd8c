"""The largest inputs that are read. Each is far above what real files need."""

LINE_BYTES = 1 << 26
SETTINGS_BYTES = 1 << 20
"""A TOML file, or the header of a binary one."""
JSON_CHARACTERS = 1 << 28
"""A manifest that is one JSON array, and so is held whole."""

COMPRESSION_RATIO = 200
"""Text shrinks about 5 times and scp files 50. It holds only beyond ``ANY_RATIO_BYTES`` of output."""
ANY_RATIO_BYTES = 1 << 26

TOKEN_BYTES = 1 << 12
"""An archive's key, or a word of a Kaldi model."""
PATH_CHARACTERS = 1 << 12
ARRAY_BYTES = 1 << 31
"""One matrix or vector, in memory."""
TEXT_ARRAY_BYTES = 1 << 28
"""One matrix or vector, written as text."""

SUBTITLE_LINE_CHARACTERS = 10_000
LEXICON_LINE_CHARACTERS = 10_000
VARIANTS_A_WORD = 1000
PHRASE_WORDS = 500
"""Of a glossary's line."""
NGRAMS = 2_000_000_000
"""Of all orders together, so that they can be numbered in 32 bits."""

PHONES = 1 << 16
HMM_STATES = 64
"""Of one phone."""
PDFS = 1 << 20
TIED_STATES = 1 << 22
TREE_DEPTH = 400
"""Within Python's recursion limit."""

NESTED_ALTERNATIVES = 20
WORDS_WITH_ALTERNATIVES = 30_000
"""Of one transcript, in all its readings. Aligning it takes 4 bytes for each pair of words."""

LATTICE_STATES = 1 << 24

MIN_SAMPLE_RATE, MAX_SAMPLE_RATE = 1000, 768_000
UTTERANCE_HOURS = 48
RECORDING_SECONDS = 1e9
"""A time in a manifest."""
