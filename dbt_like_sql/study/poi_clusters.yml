description: >-
  Kinds of stop, from K-Means on the POI densities of the fold's training stops. One row per seed, fold, radius
  and cluster.
key: [seed, fold, radius_m, cluster]
columns:
  seed: marts.cv_predictions
  fold: marts.cv_predictions
  radius_m: core.poi_densities
  cluster: marts.cv_poi_clusters
  cluster_name: marts.cv_poi_clusters
  stops: marts.cv_poi_clusters
  stop_ids: ["VARCHAR[]", "The stops that get this label, whether or not they were in training."]
  categories: ["VARCHAR[]", The categories of place.]
  pois_per_km2: ["DOUBLE[]", The cluster's mean density of each category.]
  z_scores: ["DOUBLE[]", The same in standard deviations from the mean of all training stops.]
