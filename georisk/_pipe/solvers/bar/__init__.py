"""The pipe as a straight elastic bar, which slips through the soil along its axis.

`layout` lays the routes on one axis, `ground` reads their history, `mesh` and `equilibrium` solve
spans of it, `response` joins those, and `solution` gives the answer on the segments.

track     All routes laid end to end on that axis, with the pipe and the ground along it
position  Metres along the track. It is never chainage, and never an index
lap       One turn of a ring. A ring has no ends, so the track repeats it an odd number of times:
          the middle lap stands for it, and the others carry its forces across the seam
cell      A piece of the track in which the ground's strain is one number; cells meet at faces
length    A piece of the track in which pipe and soil stay the same; lengths meet at joints
span      The pipe between two compensators or anchors, which is a problem of its own
step      One state of the ground. The steps of one year form a period
held      Of a cell: it has no pipe yet or no data, so nothing slips there
"""
