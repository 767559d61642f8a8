"""Our own study: does `popfate trend` recover the change of a simulated monitoring scheme?"""
