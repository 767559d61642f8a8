"""Our own study: does `popfate fit` recover the truth from simulated counts?"""
