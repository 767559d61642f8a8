"""What we measure for each claim of thesis chapter 3."""
