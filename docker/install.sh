#!/bin/sh
# The steps of the Dockerfile and of the Apptainer definition, as root on Debian 13 or Ubuntu 24.04.
#   install.sh libraries SOURCE    the system's packages, and the versions of requirements.txt
#   install.sh package SOURCE      gm97fem, and the compiled forms of its shipped cases
set -eu
prefix=/opt/gm97fem
source=$2

case $1 in
libraries)
    # The compiler stays, since a user's case may need a form that no shipped one does.
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        ca-certificates gcc libc6-dev python3-dev python3-venv \
        libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libgomp1 \
        libegl1 libegl-mesa0 libgl1-mesa-dri
    apt-get clean
    rm -rf /var/lib/apt/lists/*
    python3 -m venv $prefix
    $prefix/bin/pip install -q --no-cache-dir --no-deps -r "$source/requirements.txt"
    ;;
package)
    $prefix/bin/pip install -q --no-cache-dir --no-deps --no-build-isolation "$source"
    # gm97fem looks for compiled forms in its installation's cache/ before the user's.
    PATH=$prefix/bin:$PATH XDG_CACHE_HOME=$prefix/cache UCX_TLS=self,sm,tcp OMP_NUM_THREADS=1 \
        python "$source/docker/compile_forms.py"
    chmod -R a+rX $prefix/cache
    ;;
*)
    echo "install.sh: expected libraries or package, not $1" >&2
    exit 2
    ;;
esac
