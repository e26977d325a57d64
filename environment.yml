# conda supplies Python; pip then installs the project at the versions in requirements.txt.
name: perishlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint requirements.txt
      - --editable .[lab]
