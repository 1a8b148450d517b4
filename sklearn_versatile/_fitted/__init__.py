"""What a fit keeps and answers, for every estimator."""
