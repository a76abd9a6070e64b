# From the root of the checkout:
#   conda env create -f docker/environment.yml
#   conda activate gm97fem
#   pip install .
name: gm97fem
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.13
  - fenics-dolfinx=0.11
  - petsc=*=*real*
  - petsc4py
  - mpich
  - python-gmsh
  - c-compiler
  # These hold or load compiled libraries, which must be the same builds as DOLFINx's.
  - matplotlib-base>=3.9
  - netcdf4>=1.7
  - numba>=0.60
  - numpy>=2
  - pandas>=2.2
  - rioxarray>=0.17
  - scipy>=1.13
  - shapely>=2.0
  - pip  # brings PyVista: conda's VTK can call for another Boost than DOLFINx's
