FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/wearline \
    && /opt/wearline/bin/pip install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home wearline && install -d -o wearline /data
COPY --from=build /opt/wearline /opt/wearline
ENV PATH=/opt/wearline/bin:$PATH \
    NUMBA_CACHE_DIR=/home/wearline/numba \
    WEARLINE_DATA_DIR=/data
USER wearline
# Compiled now, so that no container has to before its first answer.
RUN python -c "from prognostics.fitting import warm_up; warm_up()"
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["wearline"]
CMD ["serve", "--host", "0.0.0.0"]
