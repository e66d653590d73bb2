"""The numbers in a least-squares summary. A table of summaries has a row for each.

A mean is a head near the data plus a small rest, so that no digit is lost when the data lie far
from zero, and constant data are exactly constant.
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

# A fit with seasons has these as well.
SEASONS = 10
LEVEL_VAR = 11  # the variance of the plain mean of their levels, for noise of variance 1
X_APART, Y_APART = 12, 13  # the plain means of the seasons' means, less the weighted means
WITH_SEASONS = 14

# A fit with clusters has room for those, and then its errors.
CLUSTERS = 14
SLOPE_VAR, CENTER_VAR, CENTER_COV = 15, 16, 17
DOF = 18
WITH_CLUSTERS = 19

# What a model of the noise gives for each fit. The center is at the mean of x.
NOISE = (
    "slope",  # what is left of it in the residuals
    "classic_var",  # of that slope, had the points been independent
    "slope_var",
    "center_var",
    "center_cov",
    "dof",
)

# The factors of a fit with covariates have a row for each of those, then one for x and one for the
# residuals. A row holds how much of each column of the basis was taken out, and ends in these.
APART = -2  # the plain mean of its seasons' means, less its weighted mean, once it is freed
MEAN = -1  # of a covariate
COLLINEAR = 1e-10  # a column follows from others if they leave no more than this of its squares
