"""One module an output. Each reads the latest Reading and nothing of meter/."""
