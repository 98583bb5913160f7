# For arm64 and amd64. From the repository's root:
#   docker build --file docker/Dockerfile --target device .
FROM ros:jazzy-ros-base AS device

# ROS keeps only the newest version of each package, so a pinned one would soon be gone.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/*

COPY packaging /opt/gaitloop/packaging
COPY src /opt/gaitloop/src
RUN /opt/gaitloop/packaging/build-on-ros && rm -rf /opt/gaitloop/build /opt/gaitloop/log

WORKDIR /trials
ENTRYPOINT ["/opt/gaitloop/packaging/with-ros"]
CMD ["gaitloop", "--help"]

FROM device AS desktop

# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ros-jazzy-robot-state-publisher ros-jazzy-rviz2 \
    && rm -rf /var/lib/apt/lists/*
CMD ["ros2", "launch", "bringup", "view.launch.py", "namespace:=/"]
