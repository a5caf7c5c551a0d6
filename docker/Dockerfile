# Build from the repository's root: docker build --file docker/Dockerfile .
FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /app
COPY requirements/production.txt requirements/
RUN /app/bin/pip install --no-cache-dir --no-deps --requirement requirements/production.txt
COPY . .
RUN /app/bin/pip install --no-cache-dir --no-deps .
RUN DJANGO_SETTINGS_MODULE=chipin.settings.static STATIC_ROOT=/app/static \
    /app/bin/chipin collectstatic --no-input

FROM python:3.11-slim
RUN useradd --system --uid 10001 --create-home chipin && install --directory --owner chipin /media
COPY --from=build /app /app
ENV PATH=/app/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    STATIC_ROOT=/app/static \
    MEDIA_ROOT=/media \
    GRANIAN_HOST=0.0.0.0 \
    GRANIAN_PORT=8000
USER 10001
WORKDIR /home/chipin
EXPOSE 8000
CMD ["chipin", "web"]
