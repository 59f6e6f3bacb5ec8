FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md gatebid_command.py ./
COPY app app
COPY gatebid gatebid
COPY services services
COPY migrations migrations
# The Makefile's install, but not editable and without the development tools.
RUN python -m venv /opt/gatebid \
    && /opt/gatebid/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home gatebid && install --directory --owner gatebid /data
COPY --from=build /opt/gatebid /opt/gatebid
ENV PATH=/opt/gatebid/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
# Without GATEBID_DATABASE_URL the embedded database lives in /data/gatebid-data.
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["gatebid"]
CMD ["serve"]
