// The Softmin model as the paper states it: theta is sampled, and a penalty holds the sum of
// log psi near zero.
data {
  int<lower=1> n;
  int<lower=2> r;
  int<lower=1> p;
  int<lower=1> G;
  vector[n] y;
  array[n] int<lower=1, upper=r> zone;
  matrix[r * n, p] x;  // zone j of specimen i is row (j - 1) * n + i
  matrix[r, G] basis;
  vector[G] gamma_0;
  real<lower=0> k;
  real mu_lower;
  real<lower=mu_lower> mu_upper;
  real<lower=0> beta_scale;
  real<lower=0> precision_shape;
  real<lower=0> precision_rate;
  real<lower=0> sigma_gamma_scale;
  real<lower=0> sum_scale;
  real<lower=0> sigma_eps;
}
transformed data {
  matrix[n, p] x_failed;
  row_vector[r] failures = zeros_row_vector(r);
  for (i in 1 : n) {
    x_failed[i] = x[(zone[i] - 1) * n + i];
    failures[zone[i]] += 1;
  }
  row_vector[p] x_failed_total = ones_row_vector(n) * x_failed;
}
parameters {
  real<lower=mu_lower, upper=mu_upper> mu;
  vector[p] beta;
  real<lower=0> precision;
  vector[n] theta_raw;
  vector[G] gamma;
  real<lower=0> sigma_gamma;
}
transformed parameters {
  real sigma_theta = inv_sqrt(precision);
  vector[r] log_psi = basis * gamma;
}
model {
  beta ~ normal(0, beta_scale);
  precision ~ gamma(precision_shape, precision_rate);
  theta_raw ~ std_normal();
  gamma ~ normal(gamma_0, sigma_gamma);
  sigma_gamma ~ normal(0, sigma_gamma_scale);
  target += normal_lupdf(sum(log_psi) | 0, sum_scale);

  // The categorical likelihood of all the zones at once; mu and theta cancel in the Softmin.
  target += k * (failures * log_psi - x_failed_total * beta);
  target += -sum(log(to_matrix(exp(x * (-k * beta)), n, r) * exp(k * log_psi)));

  y ~ normal_id_glm(x_failed, mu + sigma_theta * theta_raw, beta, sigma_eps);
}
