"""The sufficient statistics of a least-squares fit, which we call its summary.

A table of summaries has a row for each of these fields. A mean is held as a head, which is a value
near the data, plus a small rest. So no digit is lost when the data lie far from zero, and constant
data are exactly constant.
"""

POINTS = 0  # those of positive weight
ZEROS = 1  # points of weight 0
WEIGHT = 2
X_HEAD, X_REST, Y_HEAD, Y_REST = 3, 4, 5, 6
SXX = 7
SLOPE = 8
SQUARES = 9  # the residual sum of squares
FIELDS = 10  # how many those are
MEANS = slice(X_HEAD, Y_REST + 1)
SMALLEST = 1e-290  # a sum of squares under this has lost digits to underflow
ROUNDING = 1e-24  # a sum of squares that is a smaller share of another is only its rounding
COLLINEAR = 1e-10  # a column follows from others if they leave no more than this of its squares
MAX_CANCELLATION = 32.0  # five bits; sums that lose more are taken again

# A fit with seasons has these as well.
SEASONS = 10
LEVEL_VAR = 11  # the variance of the mean of their fixed effects, for noise of variance 1
X_OFFSET, Y_OFFSET = 12, 13  # the unweighted mean of the seasons' means, less the overall mean
TOTAL = 14  # the sum of squares of y about its overall mean
WITH_SEASONS = 15

# A fit with clusters has those rows too, and then its errors.
CLUSTERS = 15
SLOPE_VAR, CENTER_VAR, CENTER_COV = 16, 17, 18
DOF = 19
WITH_CLUSTERS = 20
