FROM base
ARG SERVICE
COPY services/${SERVICE} /app
RUN sh -n /app/start
USER app
ENTRYPOINT ["/app/start"]
