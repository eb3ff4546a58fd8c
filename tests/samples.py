"""Small files in the formats that are read, for tests and for the fuzzer."""

import math
import struct

LATTICE_TEXT = "u \n1\t0\t1\t3,2,4_5\n1\t0\t2\t1,2.5,6_7\n0\t0.5,0,8\n\n"


def binary_lattice(precision="f"):
    """``LATTICE_TEXT``, laid out as Kaldi's CompactLatticeWeight writes itself."""

    def weight(graph, acoustic, *ids):
        return struct.pack(f"<2{precision}i{len(ids)}i", graph, acoustic, len(ids), *ids)

    arc_type = b"compactlattice%d4" % struct.calcsize(precision)
    return b"".join(
        [
            b"u " + struct.pack("<ii6si16s", 2125659606, 6, b"vector", 16, arc_type),
            struct.pack("<iiQqqq", 2, 0, 3, 1, 2, 0),
            weight(0.5, 0, 8) + struct.pack("<q", 0),
            weight(math.inf, math.inf) + struct.pack("<q", 2),
            struct.pack("<ii", 1, 1) + weight(3, 2, 4, 5) + struct.pack("<i", 0),
            struct.pack("<ii", 2, 2) + weight(1, 2.5, 6, 7) + struct.pack("<i", 0),
        ]
    )
