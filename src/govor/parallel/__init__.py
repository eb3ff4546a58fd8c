"""Long work as passes over items: on threads or a cluster, and resumed from a journal if one is open."""

from govor.parallel.passes import even_runs, parallel_map, parallel_reduce, remembered

__all__ = ["even_runs", "parallel_map", "parallel_reduce", "remembered"]
