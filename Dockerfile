FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/steadyrate \
    && /opt/steadyrate/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home steadyrate
COPY --from=build /opt/steadyrate /opt/steadyrate
ENV PATH=/opt/steadyrate/bin:$PATH
USER 10001
WORKDIR /home/steadyrate
EXPOSE 8000
CMD ["steadyrate", "serve", "--host", "0.0.0.0"]
