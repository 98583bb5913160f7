<?xml version="1.0" encoding="UTF-8"?>
<!-- Keeps Fast DDS on 127.0.0.1. ROS's own LOCALHOST range still listens on every interface. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>loopback</transport_id>
        <type>UDPv4</type>
        <!-- The default reaches only the first four processes of a domain. -->
        <maxInitialPeersRange>32</maxInitialPeersRange>
        <interfaceWhiteList>
          <address>127.0.0.1</address>
        </interfaceWhiteList>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="gaitloop" is_default_profile="true">
      <rtps>
        <userTransports>
          <transport_id>loopback</transport_id>
        </userTransports>
        <useBuiltinTransports>false</useBuiltinTransports>
        <builtin>
          <!-- Processes that start together can miss the usual five, and then wait three seconds. -->
          <discovery_config>
            <initialAnnouncements>
              <count>40</count>
            </initialAnnouncements>
          </discovery_config>
          <!-- Naming a unicast locator, even an empty one, turns multicast discovery off. -->
          <metatrafficUnicastLocatorList>
            <locator/>
          </metatrafficUnicastLocatorList>
          <initialPeersList>
            <locator>
              <udpv4>
                <address>127.0.0.1</address>
              </udpv4>
            </locator>
          </initialPeersList>
        </builtin>
      </rtps>
    </participant>
    <data_writer profile_name="writer" is_default_profile="true">
      <!-- A lost datagram is resent at the next heartbeat, by default three seconds later. -->
      <times>
        <heartbeatPeriod>
          <sec>0</sec>
          <nanosec>100000000</nanosec>
        </heartbeatPeriod>
      </times>
    </data_writer>
  </profiles>
</dds>
