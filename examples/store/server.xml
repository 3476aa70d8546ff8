<!-- Serves one job at a time, and turns away those that come meanwhile. -->
<atomic name="server" class="Processor">
  <inport name="in"/>
  <outport name="out"/>
  <parameter name="processing_time" value="3"/>
</atomic>
