FROM python:3.11-slim

WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY core core
COPY curtail curtail
COPY docs docs
COPY migrations migrations
COPY service service
COPY workers workers
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --create-home curtail \
    && install --directory --owner curtail /data /drop

USER curtail
WORKDIR /data
ENV CURTAIL_DATA_DIR=/data
EXPOSE 8000
CMD ["curtail", "serve", "--host", "0.0.0.0", "--port", "8000"]
