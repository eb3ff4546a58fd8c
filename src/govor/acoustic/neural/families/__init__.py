"""The families of ONNX models, a file each. A family's ``network`` returns None for another's graph."""
