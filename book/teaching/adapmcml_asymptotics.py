# %% ex-aa-best
for point in np.array([[-0.4, 0.3], [-1.0, 0.2]]):
    value = scaled_shortfall(point.copy())
    expected = np.sum(np.linalg.inv(best.covariance) * sandwich(point)) / 2
    assert np.isclose(value, expected, rtol=0.03), (
        f"Got {value:.3f} at psi = {point}; expected {expected:.3f}."
    )

# %% ex-aa-equal
answer = np.asarray(equal_weights(clouds[:5], star, t_data))
at = [(cloud.moments(answer), cloud.moments(star)) for cloud in clouds[:5]]
shares = special.softmax([there.log_c - here.log_c for there, here in at])
score = t_data - shares @ [there.mean for there, _ in at]
assert np.allclose(score, 0, atol=0.01), (
    f"With five increments, the score at the estimate is {score}."
)
