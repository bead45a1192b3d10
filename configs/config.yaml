defaults:
  - _self_
  - task_keys # made from the fields of every task, and of the groups prior and report
  - data: table
  - material: generic
  - loading: uniaxial_tension
  - strength: loglinear
  - stress: bspline
  - link: softmin
  - damage: none
  - inference: nuts
  - design: timber
  - task: fit
  - override hydra/job_logging: none

seed: 0
cores: null # null for every core
fit: null # task=predict: the folder of a saved fit
baseline: null # a stress component to fit as well and compare with, such as theory
published: null # figures to show beside the fit; see experiment/crossarm.yaml

zones: # whatever is null is inferred from the file or the loading
  count: null
  start: null
  end: null
  edges: null
  labels: null

hydra:
  run:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    dir: multirun/${now:%Y-%m-%d_%H-%M-%S_%f}
  # Hydra would write its copy of the config before the input is checked, over an earlier run's.
  output_subdir: null
  job:
    name: weaklink
    chdir: false
  help:
    app_name: weaklink
    footer: "" # the keys of the task at hand, filled in when help is asked for
    template: |
      weaklink: material strength, defect costs and the real stress profile, from failure loads and places.

        python -m weaklink task=check data.path=tests.xlsx       start here: the commands that suit a file
        python -m weaklink task=design data.path=tests.xlsx      a design value
        python -m weaklink data.path=tests.xlsx link=hardmin     fit a model and write a report
        python -m weaklink task=predict fit=outputs/RUN data.path=untested.csv
        python -m weaklink +experiment=crossarm                  the paper's application, on synthetic data
        python -m weaklink -m +experiment=crossarm link.k=2,5    sweep over any keys

      Choose with GROUP=NAME, or +experiment=NAME:

      $APP_CONFIG_GROUPS
      Set a key with KEY=VALUE. These are the keys of this task and these components. Add --help to
      another command to see its own.

      ${hydra.help.footer}
