"""Compiled loops. Members are the last axis of every array, so each inner loop runs in vector registers."""
