"""What a survey sees of a size: a file for each family."""
