"""What is assumed of every train and track circuit. Bounds are true so long as these hold."""

KMH_PER_METRE_A_SECOND = 3.6
#: In m/s². Fixed above what any main-line train does, since a lower figure could make a bound false.
HARDEST_ACCELERATION, HARDEST_BRAKING = 1.2, 1.5
#: In seconds. How much later one track relay may drop than another, after its train arrives.
TRACK_LAG = 0.5
#: A train has stopped once it stands for this many seconds, or crosses a track slower than this, in km/h.
STAND, WALKING_PACE = 30, 5
#: How far out a locomotive's speeds and distances may be, as a share, through the wear of its wheels.
WHEEL_ERROR = 0.03
