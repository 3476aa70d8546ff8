<!-- It has the ports of the server, but lets jobs wait. -->
<coupled name="buffered">
  <inport name="in"/>
  <outport name="out"/>
  <atomic name="queue" class="Queue"/>
  <atomic name="clerk" class="Processor">
    <parameter name="processing_time" value="3"/>
  </atomic>
  <connection atomicFrom="buffered" portFrom="in" atomicTo="queue" portTo="in"/>
  <connection atomicFrom="queue" portFrom="out" atomicTo="clerk" portTo="in"/>
  <connection atomicFrom="clerk" portFrom="out" atomicTo="queue" portTo="done"/>
  <connection atomicFrom="clerk" portFrom="out" atomicTo="buffered" portTo="out"/>
</coupled>
