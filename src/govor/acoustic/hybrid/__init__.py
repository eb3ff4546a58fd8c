"""Phone HMMs scored by a small network, the head, on the inner layers of a large frozen one."""
