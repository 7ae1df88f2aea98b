# conda env create -f environment.yml && conda activate skewfield && snakemake --cores all
name: skewfield
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .
