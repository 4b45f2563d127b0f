"""What the network gives, by position. Training and the product share these."""

# The first features of a cell are log odds, divided by LOGIT_SCALE. The others are learned freely.
# All lie between -1 and 1, so that a byte holds each, and are 0 where there is no image.
SHADE, BUILDINGS_SHADE, ROOF, WALL, TREE, ROOF_EDGE, SLOPING_ROOF = range(CLASSES := 7)
FEATURES, LOGIT_SCALE, BYTE = 16, 4.0, 127

# By trial height: log odds of the eaves and of the highest level being there; and, if the eaves
# are, log odds of a pitched roof, its ridge above them, and the cells to move the outline by.
EAVES, TOP, PITCHED, RIDGE_M, OFFSET_X, OFFSET_Y = range(BY_TRIAL := 6)

# Log odds of what else may be true, on the scale of the eaves. The last is on that of the top.
TALLER, EMPTY, MISPLACED, OTHER_SUN, OTHER_VIEW, NO_SUN, TALLER_TOP = range(OTHERS := 7)

# The network for tips reads a strip of the image. By place along it, it gives log odds of the tip
# being there; and, if it is, the steps on to it, the log of their error, log odds of its lying on a
# building, and log odds of each kind of object.
TIP, AHEAD, ASIDE, LOG_ERROR, ON_BUILDING, FIRST_KIND = range(6)
CORNER, CROWN, CONE, LINE = range(KINDS := 4)
# Log odds of what else may be true of a strip, on the scale of TIP.
LONGER, NOTHING, SHADED = range(OTHER_ENDS := 3)
