<?xml version="1.0" encoding="UTF-8"?>
<!-- ef-p in two theatres, which speak ActorDEVS's own protocol. -->
<Configuration name="efp">
  <theatrelist>
    <theatre id="frame" host="actordevs+http://127.0.0.1:18621"/>
    <theatre id="shop" host="actordevs+http://127.0.0.1:18622"/>
  </theatrelist>
  <coupledmodel>
    <component name="generator" theatre="frame">
      <componentClass name="Generator"/>
      <constructorparam name="period" value="5"/>
    </component>
    <component name="transducer" theatre="frame">
      <componentClass name="Transducer"/>
      <constructorparam name="observation_time" value="100"/>
    </component>
    <component name="processor" theatre="shop">
      <componentClass name="Processor"/>
      <constructorparam name="processing_time" value="10"/>
    </component>
    <coupling><source port="generator.out"/><dest port="processor.in"/></coupling>
    <coupling><source port="generator.out"/><dest port="transducer.arrived"/></coupling>
    <coupling><source port="processor.out"/><dest port="transducer.solved"/></coupling>
    <coupling><source port="transducer.out"/><dest port="generator.stop"/></coupling>
    <coupling><source port="processor.out"/><dest port="out"/></coupling>
  </coupledmodel>
</Configuration>
