"""The summary of `analyze`: a few findings, one small table, and the next command to try.

Each module answers one of the reader's questions from the results of the stages. It yields nothing
where the answer would tell nothing.
"""
