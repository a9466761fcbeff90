description: >-
  Cross-validation: the kinds of stop that K-Means finds in the POI densities of each fold's training stops.
  One row per seed, fold, radius, cluster and category.
key: [seed, fold, radius_m, cluster, category]
when_empty: Clusters need the `stops` and `poi` sources, and ride-checked stops whose surroundings differ.
columns:
  seed: marts.cv_predictions
  fold: marts.cv_predictions
  radius_m: core.poi_densities
  cluster: [INTEGER, "The cluster, numbered from 0 for the fewest places."]
  cluster_name: [VARCHAR, "The categories that set it apart, else `few places` or `mixed`."]
  stops: [INTEGER, The training stops in it.]
  category: raw.poi
  pois_per_km2: [DOUBLE, The mean density of the category around those stops.]
  z_score: [DOUBLE, The same in standard deviations from the mean of all training stops.]
