# Logs every run to MLflow.
type: mlflow
uri: null  # null takes MLFLOW_TRACKING_URI, or else outputs/mlflow.db
experiment: moeabench
