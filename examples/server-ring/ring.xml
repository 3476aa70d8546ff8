<?xml version="1.0" encoding="UTF-8"?>
<!-- Three nodes in a ring lend each other servers. North is overloaded, and its neighbours are in another domain. -->
<Configuration name="ring">
  <theatrelist>
    <theatre id="second" host="local:second"/>
  </theatrelist>
  <coupledmodel>
    <component name="north">
      <componentClass name="Node"/>
      <constructorparam type="java.lang.Long" value="5"/> <!-- servers -->
      <constructorparam type="java.lang.String" value="debt"/> <!-- strategy -->
    </component>
    <component name="east" theatre="second">
      <componentClass name="Node"/>
      <constructorparam type="java.lang.Long" value="5"/> <!-- servers -->
      <constructorparam type="java.lang.String" value="debt"/> <!-- strategy -->
    </component>
    <component name="west" theatre="second">
      <componentClass name="Node"/>
      <constructorparam type="java.lang.Long" value="5"/> <!-- servers -->
      <constructorparam type="java.lang.String" value="debt"/> <!-- strategy -->
    </component>
    <component name="north_jobs">
      <componentClass name="Jobs"/>
      <constructorparam type="java.lang.Long" value="1"/> <!-- seed -->
      <constructorparam type="java.lang.Long" value="2"/> <!-- shortest gap -->
      <constructorparam type="java.lang.Long" value="4"/> <!-- longest gap -->
    </component>
    <component name="east_jobs" theatre="second">
      <componentClass name="Jobs"/>
      <constructorparam type="java.lang.Long" value="2"/> <!-- seed -->
      <constructorparam type="java.lang.Long" value="2"/> <!-- shortest gap -->
      <constructorparam type="java.lang.Long" value="4"/> <!-- longest gap -->
    </component>
    <component name="west_jobs" theatre="second">
      <componentClass name="Jobs"/>
      <constructorparam type="java.lang.Long" value="3"/> <!-- seed -->
      <constructorparam type="java.lang.Long" value="2"/> <!-- shortest gap -->
      <constructorparam type="java.lang.Long" value="4"/> <!-- longest gap -->
    </component>
    <component name="overload">
      <componentClass name="Jobs"/>
      <constructorparam type="java.lang.Long" value="4"/> <!-- seed -->
      <constructorparam type="java.lang.Long" value="5"/> <!-- shortest gap -->
      <constructorparam type="java.lang.Long" value="9"/> <!-- longest gap -->
    </component>

    <coupling><source port="north_jobs.out"/><dest port="north.jobs"/></coupling>
    <coupling><source port="east_jobs.out"/><dest port="east.jobs"/></coupling>
    <coupling><source port="west_jobs.out"/><dest port="west.jobs"/></coupling>
    <coupling><source port="overload.out"/><dest port="north.jobs"/></coupling>

    <coupling><source port="north.to_right"/><dest port="east.from_left"/></coupling>
    <coupling><source port="east.to_left"/><dest port="north.from_right"/></coupling>
    <coupling><source port="east.to_right"/><dest port="west.from_left"/></coupling>
    <coupling><source port="west.to_left"/><dest port="east.from_right"/></coupling>
    <coupling><source port="west.to_right"/><dest port="north.from_left"/></coupling>
    <coupling><source port="north.to_left"/><dest port="west.from_right"/></coupling>

    <!-- A port with no component is an output of the whole model. -->
    <coupling><source port="north.wait"/><dest port="north_wait"/></coupling>
    <coupling><source port="north.servers"/><dest port="north_servers"/></coupling>
    <coupling><source port="east.wait"/><dest port="east_wait"/></coupling>
    <coupling><source port="east.servers"/><dest port="east_servers"/></coupling>
    <coupling><source port="west.wait"/><dest port="west_wait"/></coupling>
    <coupling><source port="west.servers"/><dest port="west_servers"/></coupling>
  </coupledmodel>
  <simulationsettings>
    <simulationtime>200</simulationtime>
  </simulationsettings>
</Configuration>
