"""Parts as a user would write them."""

from dpd_core.models.recursions.garch import Garch


def garch_with(formula):
    """α multiplies this function of the shock and the variance. It inherits `is_linear`, rightly or not."""

    class Own(Garch):
        def news(self, theta, lag, day):
            return theta["alpha"][lag] * formula(day.shock, day.variance)

    return Own()
