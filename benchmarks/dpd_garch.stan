// The posterior of `fit(returns, gamma, prior="paper")`, vectorised wherever the recursion allows.
data {
  int<lower=1> n;
  vector[n] returns;
  real<lower=0> gamma;
  real<lower=0> least_omega;
}
transformed data {
  vector[n] squares = square(returns);
  vector[n] lagged = append_row(squares[1], head(squares, n - 1));
}
parameters {
  real<lower=least_omega> omega;
  real<lower=0, upper=1> alpha;
  real<lower=0, upper=1 - alpha> beta;
}
model {
  vector[n] variance = omega + alpha * lagged;
  variance[1] += beta * squares[1];
  for (t in 2:n) {
    variance[t] = fma(beta, variance[t - 1], variance[t]);
  }
  omega ~ normal(1, 1);
  if (gamma == 0) {
    returns ~ normal(0, sqrt(variance));
  } else {
    vector[n] closeness = exp((-gamma / 2 * squares) ./ variance) - gamma * (1 + gamma) ^ -1.5;
    target += (2 * pi()) ^ (-gamma / 2) / gamma * dot_product(exp(-gamma / 2 * log(variance)), closeness);
  }
}
