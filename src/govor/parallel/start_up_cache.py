"""The search's way into the cache."""

from functools import partial

from govor.files.cache import get_built

kept = partial(get_built, "search")
