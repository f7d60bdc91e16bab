"""Compensators: where they are needed, and by when. The method is georisk's own.

`search` leads, through `candidates` and `paths`; `limits` says where a placement fails, `schedule`
dates it, and `remedy` puts it into the result. Track, position, lap and span are the bar's words.

load   What is asked of the pipe or of a compensator, over what it can give. It fails above 1
cut    The position of a compensator
place  A position at which the search may put one
reach  How far along the pipe a compensator's relief is felt
site   A stretch whose failures are near enough to each other to be mended together
"""
