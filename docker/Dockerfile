# From the root of the checkout:
#   docker build -f docker/Dockerfile -t gm97fem .
#   docker run --rm --user "$(id -u):$(id -g)" -v "$PWD:/data" gm97fem run neem-tunnel
# The base needs apt and Python 3.12 or later, on x86-64.
ARG BASE=debian:trixie-slim

FROM ${BASE} AS libraries
COPY requirements.txt docker/install.sh /opt/source/
RUN sh /opt/source/install.sh libraries /opt/source && rm -r /opt/source

FROM libraries
COPY . /opt/source
# The home and /data are open to all, so that any --user can work in them.
RUN sh /opt/source/docker/install.sh package /opt/source && rm -r /opt/source \
    && useradd --uid 9797 --create-home firn && mkdir -p /data && chmod 1777 /home/firn /data

# The bundled MPI fails to start where RDMA devices are visible but unusable. Idle BLAS threads burn CPU time.
ENV PATH=/opt/gm97fem/bin:$PATH HOME=/home/firn LANG=C.UTF-8 \
    UCX_TLS=self,sm,tcp OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
USER 9797
WORKDIR /data
ENTRYPOINT ["gm97fem"]
CMD ["--help"]
