_target_: knowing.WithPopulation
