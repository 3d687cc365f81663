"""Runs nxpipe and its peers in turn, checks their answers and prints the figures as Markdown."""
