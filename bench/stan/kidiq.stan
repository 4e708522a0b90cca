data { int N; vector[N] kid_score; vector[N] mom_iq; }
parameters { real intercept; real slope; real<lower=0> sigma; }
model {
  kid_score ~ normal(intercept + slope * mom_iq, sigma);
  sigma ~ cauchy(0, 2.5);
}
