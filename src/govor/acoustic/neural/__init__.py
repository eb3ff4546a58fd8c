"""Running a neural network over audio: ONNX Runtime and transformers, chunks, and the cache of outputs."""
