"""Our own study: does `popfate forecast` beat a random walk on real counts?"""
