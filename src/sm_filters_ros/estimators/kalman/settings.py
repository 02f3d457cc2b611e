"""Every threshold of method `kalman`. None is in metres, so they suit a desk as well as a field.

A *cost* is a negative log-probability: one hypothesis that costs 1 more than another is e times less likely.
NIS is a reading's squared innovation over its variance. `make score` judges any change to these.
"""

import math

# One reading
LASTING_ERROR = 1.2  # deviations by which a sound sensor may be off for seconds on end, in a test of its fit
HUBER_KNEE = 2.0  # deviations, beyond which a range or an angle counts for less
SURPRISING_NIS = 4.0  # of most readings at once, which tells of a manoeuvre
MANOEUVRE = 5.0  # times its declared deviation, the process noise of a manoeuvre
TOO_WIDE = (
    0.3  # the position's deviation over the distance to an anchor, at which a filter may settle anywhere
)
PARKED = 0.03  # of their deviation, the noise of wheels that read exactly 0
ASKEW = 0.03  # rad between the way that wheels roll and the way that an IMU says is forward
RECENT_SEC = 0.5  # for which a reading speaks for its sensor, unless that is declared to be slower

# What a hypothesis pays
WEIGHING_SEC = 0.1  # between looks at the hypotheses of a vehicle
INDEPENDENT_SEC = 0.3  # readings that are closer than this share one reading's weight, since real errors last
FREE_NIS = 2.5  # a reading costs half its NIS above this, so a sound sensor costs next to nothing
WORST_NIS = 12.0  # and no more than at this, so one spike cannot pay for a fault's onset
TELLING = 0.3  # deviations by which two places must differ in a reading, for it to speak for either
ONSET = 5.0  # the cost of a fault's beginning
TURN_ONSET = 7.0  # that of a sensor of the yaw rate, which is believed until something speaks against it
MENDING = 1.5  # and of its end
RENT_PER_SEC = 1.2  # for each sensor that is left out, so that one which fits again comes back
TURN_RENT_PER_SEC = 2.5  # for a sensor of the yaw rate, without which almost any path fits
UNCHECKED = 1.7  # times that rent, for leaving out every sensor of the position
VAGUE = 0.5  # of the alert limit: an rms error that costs as much as a NIS of 1
UNLIKELY_PER_SEC = 3.0  # for being outside the area, or in reverse with no sensor that says so
AREA_MARGIN = 0.1  # of its width: how far outside the area is clearly so

# Which hypotheses are kept
LEAD = 1.0  # the cost by which one must beat the leader to replace it
SLACK = 1.5  # what one may cost above its onset, before it starts again from the leader
CERTAIN = 20.0  # the most that any other place costs: the vehicle may always have been carried off
CONFIRMATION = 1.0  # what each independent reading that fits adds to that cost
APART = 3.0  # deviations, beyond which two estimates differ
SEARCH_SEC = 0.5  # between searches for other places, while nothing is amiss
MANY = 16  # sensors of the position. Among more, no one can drag the estimate before it has been noticed.
HEADINGS = 8  # that are tried at each place

# Trust
RISK = 0.003  # the probability of an error beyond the protection radius
PLAUSIBLE = -math.log(RISK)  # the cost up to which a hypothesis counts for the radius
STEADY_ERROR = 0.7  # deviations of each sensor that are taken never to average out, at least
HEADING_LIMIT = 0.6  # rad, the alert limit of the heading. Even there, 99 % of its errors are under 0.5 rad.
MEMORY_SEC = 5.0  # over which a sensor's noise and steady error are measured
MOST_NOISE = 4.0  # times the declared deviation, up to which noise is allowed for
BETTER = 0.7  # of a node's own radius, at which it takes a neighbour's estimate in its place
