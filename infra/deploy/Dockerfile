# From the top of the checkout: docker build --file infra/deploy/Dockerfile --tag railtwin .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/railtwin \
    && /opt/railtwin/bin/pip install --no-cache-dir --constraint /source/constraints.txt "/source[postgres]"

FROM python:3.11-slim
RUN useradd --system --uid 10001 --create-home railtwin && install --directory --owner railtwin /users
COPY --from=build /opt/railtwin /opt/railtwin
ENV PATH=/opt/railtwin/bin:$PATH PYTHONUNBUFFERED=1
USER railtwin
WORKDIR /home/railtwin
EXPOSE 8050
ENTRYPOINT ["railtwin"]
CMD ["--help"]
