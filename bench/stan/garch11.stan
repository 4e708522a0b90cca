data { int T; vector[T] y; real sigma1; }
parameters {
  real mu;
  real<lower=0> base;
  real<lower=0, upper=1> shock;
  real<lower=0, upper=1 - shock> memory;
}
model {
  vector[T] h;
  h[1] = square(sigma1);
  for (t in 2:T) h[t] = base + shock * square(y[t - 1] - mu) + memory * h[t - 1];
  y ~ normal(mu, sqrt(h));
}
