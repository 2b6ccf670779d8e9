# From the top of the checkout: docker build -f deploy/docker/Dockerfile -t ncfwd .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -o /out/ ./cmd/ncfwd ./cmd/ncctl

FROM alpine:3.22
RUN adduser -S -D -H ncfwd && mkdir /run/nfd && chown ncfwd /run/nfd
COPY --from=build /out/ /usr/local/bin/
USER ncfwd
# The default, loopback, could not be reached through a published port.
ENV NCFWD_METRICS_LISTEN=0.0.0.0:9363
EXPOSE 6363/udp 6363/tcp 9363/tcp
HEALTHCHECK --interval=10s CMD ["ncctl", "status"]
CMD ["ncfwd"]
