"""The pipe as a frame in plan: elastic beams on soil that yields along them and across them.

`corners` reads bends from drawn lines, `plan` joins members at junctions, `fittings` sizes the
bends, and `mesh` divides it all. `state` takes the mesh through the history, with `patch` for
each step and `band` for its equations. `tally` keeps the stress, and `response` gives the
answer. Track, position, step and period are the bar's words.

Movements are those of the pipe against the ground, so only the ground's strain is needed, and a
loop closes by itself. Units are metres, kN and radians.

fitting   A bend or a tee. A cross is a tee too
member    The pipe from one junction or dead end to the next
chain     A member, or a part of a long one: elements in a row, with a joint at either end
patch     The chains that are solved in one step, because the ground or the force changes there
unknown   A node's movement along the pipe. Near a fitting a node has two more: across, and turning
lost      Of pipe: no equilibrium was found near it, so it has no stress from then on
"""
