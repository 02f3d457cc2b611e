"""The flags of a node's status as plain numbers, which compiled code can use. `status` is for all else."""

STARTING = 1  # too new for the design's accuracy
STALE = 2  # the node's own sensors are silent
DEGRADED = 4  # some node, link or sensor of the network is down
UNCOVERED = 8  # more is down than the design covers
OUTSIDE = 16  # the estimate is outside the region that the design is for
REJECTING = 32  # the gate has lately rejected a reading
DIVERGED = 64  # the filter ran away, and was started again
DEAD = 128  # a simulated fault has stopped the node
INCONSISTENT = 256  # the readings contradict the estimate, and no minority of sensors explains it
IDLE = 512  # this vehicle of a fleet is switched off, or beyond the node's reach
