defaults:
  - _self_
  - problem: ojzj
  - algorithm: gsemo
  - noise: null
  - change: null
  - measure: null
  - termination: covered
  - tracking: mlflow
  - executor: local
  - experiment: null

engine: auto  # auto, step, leap or reference
seed: 0
report: false  # true, or the report's options, writes it when the runs are done
cases: []  # sets of overrides; the sweep is run once for each

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S}
  sweep:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S}
    subdir: ${hydra.job.num}
  job:
    name: moeabench
    chdir: false
  help:
    app_name: moeabench
    template: |
      moeabench: benchmarks for multiobjective evolutionary algorithms

      Run
        python -m moeabench algorithm=sd_gsemo problem.n=30 -m 'seed=range(20)'
        python -m moeabench experiment=paper

      Subcommands (each has its own --help)
        list      every component, or one with its keys and source
        ui        the MLflow UI
        report    figures and tables of a sweep
        table     a table of any quantity, as a paper prints it
        plot      a figure of any quantity
        resume    finish an interrupted sweep
        extend    add seeds or settings to a sweep
        tune      find good values for an algorithm's keys
        sync      log a sweep to MLflow
        export    a sweep in IOHprofiler's format
        exact     the runtime without sampling, and the paper's bounds
        new       write a component of your own, or a copy of an algorithm
        check     test a problem, an algorithm or a part of your own

      Flags
        -m, --multirun      sweep over comma lists and range(...)
        --config-dir DIR    add a folder with components of your own
        --cfg job           show the config and stop
        --hydra-help        Hydra's other flags

      Groups (group=option)
      $APP_CONFIG_GROUPS
      Keys (key=value)
      $CONFIG
