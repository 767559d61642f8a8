"""Per user question: its answer, its summary and its figure."""
