"""The shortest stretches over which a remedy makes the pipe hold. The method is georisk's own.

`search` leads. It first finds stretches that hold, with `margins`; shortens them, with `ends`; and
then dates them. Every *round* is one full solve, in which all the trouble spots try something.

piece   An unbroken length of pipe that fails
margin  How far along the pipe, on all sides of a piece, the remedy goes on
run     An unbroken stretch of the remedy along one route, which has two ends
"""
