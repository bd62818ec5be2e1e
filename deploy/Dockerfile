FROM python:3.12-slim
# The raster library needs expat, which the slim image leaves out.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -r /var/lib/apt/lists/* \
 && pip install --no-cache-dir uv \
 && useradd --system --create-home rainwitness \
 && install -d -o rainwitness -m 700 /data
COPY . /source
RUN UV_PROJECT_ENVIRONMENT=/opt/rainwitness uv sync --project /source --frozen --no-default-groups \
    --all-extras --no-editable --compile-bytecode --no-cache
ENV PATH=/opt/rainwitness/bin:$PATH RAINWITNESS_HOME=/data
USER rainwitness
ENTRYPOINT ["rainwitness"]
