_target_: knowing.WithFeedback
