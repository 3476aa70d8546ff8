"""Runs devsgate and its peers side by side, checks their results, and prints the table of docs/performance.md."""
