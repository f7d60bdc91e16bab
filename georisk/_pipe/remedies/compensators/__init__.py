"""Compensators: where they are needed, and by when. The method is georisk's own.

`search` leads, through `sites`, `candidates` and `paths`; `limits` and `frame_limits` say where a
placement fails, `schedule` dates it, and `remedy` puts it into the result. Track, position, lap and
span are the bar's words.

load   What is asked of the pipe or of a compensator, over what it can give. It fails above 1
cut    The position of a compensator
guard  A compensator beside a bend or a tee, which keeps the force of that leg from it
place  A position at which the search may put one
reach  How far along the pipe a compensator's relief is felt
site   A stretch whose failures are near enough to each other to be mended together
"""
